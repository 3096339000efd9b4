"""From priors and history to posterior rates and times."""
