"""Read the order books and stock lists that a plant's sales system exports."""
