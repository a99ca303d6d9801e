"""What happens around the steps: workers, the lock, checksums, and recovery from failures."""
