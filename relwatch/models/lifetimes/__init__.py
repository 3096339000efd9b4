"""Life laws from ages at failure: maximum likelihood, and a Weibull posterior."""
