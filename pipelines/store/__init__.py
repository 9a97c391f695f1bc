"""What is kept on disk: cleaned claims, run folders, manifests and the cache."""
