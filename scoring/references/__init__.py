"""The forecasts that skill is measured against: climatology, persistence or another source."""

CLIMATOLOGY, PERSISTENCE = "climatology", "persistence"
