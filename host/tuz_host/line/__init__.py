"""The line file and the plan derived from it."""
