"""What the providers and arrangers of libraries' inputs share. Nothing here imports a library."""
