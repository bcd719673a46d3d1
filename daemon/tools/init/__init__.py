"""Starting site files."""
