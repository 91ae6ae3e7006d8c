"""From results to layers."""
