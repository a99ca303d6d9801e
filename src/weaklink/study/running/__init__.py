"""What happens around the steps: workers, the lock, seals, and recovery from failures."""
