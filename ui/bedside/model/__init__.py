"""What the bedside window shows and does, free of Qt."""
