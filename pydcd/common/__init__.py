"""What every layer uses, and what knows nothing of designs: errors, limits and wording."""
