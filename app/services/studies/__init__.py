"""What-if studies: asked for by a manager, answered by a background process, and perhaps adopted."""
