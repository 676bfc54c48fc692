"""Forms that are generated from the models of the files that people write."""
