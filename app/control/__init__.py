"""The clock-driven loop: servo, break detection and limits."""
