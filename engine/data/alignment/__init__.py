"""From series as they were read to returns on one calendar."""
