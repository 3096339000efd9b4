"""What happened to the equipment, and which reports of it stand."""
