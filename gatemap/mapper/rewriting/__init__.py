"""What the passes rewrite, and the rewrites that several of them use."""
