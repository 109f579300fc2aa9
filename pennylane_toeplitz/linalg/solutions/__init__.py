"""A solution as a lifting function plus filters that are applied to the inputs."""
