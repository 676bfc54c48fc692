"""The plots of the window. They draw numbers that the studies have worked out."""
