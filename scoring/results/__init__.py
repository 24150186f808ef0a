"""From tallies to scores, diagrams and findings, each with its uncertainty."""
