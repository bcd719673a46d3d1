"""Store and forward: messages wait on the disk until the broker has acknowledged them."""
