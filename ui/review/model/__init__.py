"""What the review window knows and shows, without Qt."""
