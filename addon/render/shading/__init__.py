"""Materials at points: their colours, highlights, and the rays that they send on."""
