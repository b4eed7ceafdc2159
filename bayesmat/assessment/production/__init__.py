"""Priors for the surplus-production models JABBA and SPiCT."""
