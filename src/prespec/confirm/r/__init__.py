"""The plan as scripts for R: writing them, running them, and comparing what they give."""
