"""Choose the non-zero entries of the rows, by Wald and score tests under a penalty."""
