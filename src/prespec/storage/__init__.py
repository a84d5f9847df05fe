"""The files through which stages meet: where each lives, and its form."""
