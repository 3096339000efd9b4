"""What the plant file describes: components, their dependences and the systems built from them."""
