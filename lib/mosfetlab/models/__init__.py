"""The papers' equations: numbers in, numbers out."""
