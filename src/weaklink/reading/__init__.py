"""A user's file to specimens, or to a message that names the cause. Private."""
