"""Starting the server with a Windows machine, as a scheduled task."""
