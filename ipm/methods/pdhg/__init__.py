"""The restarted, reflected Halpern form of the primal-dual hybrid gradient method. It needs only products with A."""
