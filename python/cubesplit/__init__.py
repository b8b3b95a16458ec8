"""Channel-state feedback with the cube-split quantizer."""
