"""The forecasts that skill is measured against: climatology, the sample, persistence or another source."""

CLIMATOLOGY, SAMPLE, PERSISTENCE = "climatology", "sample", "persistence"
#: The references that are worked out from observations. Any other name is a source's.
FROM_OBSERVATIONS = (CLIMATOLOGY, SAMPLE, PERSISTENCE)
