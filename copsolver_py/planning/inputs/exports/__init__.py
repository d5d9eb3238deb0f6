"""What a plant's sales system exports."""
