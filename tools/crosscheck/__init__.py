"""Generated trials and plans, run by prespec and by other software (`make crosscheck`)."""
