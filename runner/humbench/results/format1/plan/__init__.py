"""What a plan and a bench file mean in a format 1 run: defaults, units and point order."""
