"""What the analyses of a two-arm trial with marks share. It is no analysis itself."""
