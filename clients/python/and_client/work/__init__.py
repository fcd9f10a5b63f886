"""The work loop that `Study.optimize` and the command runner share. Nothing here is public."""
