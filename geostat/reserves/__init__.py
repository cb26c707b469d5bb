"""From kriged thickness to tonnes, errors and classes, and the planning of drilling."""
