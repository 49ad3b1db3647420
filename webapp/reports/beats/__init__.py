"""The page on which a reviewer checks and corrects beats, by their groups."""
