"""Mail and alert channels."""
