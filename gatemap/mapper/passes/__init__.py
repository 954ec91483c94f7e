"""One file for each pass. A pass takes the draft and the job, changes the draft, and leaves its evidence there."""
