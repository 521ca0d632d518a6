"""Remote services and folders to bytes."""
