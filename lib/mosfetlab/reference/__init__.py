"""What the models are judged by: 1-D Poisson, Pao-Sah and 2-D drift-diffusion."""
