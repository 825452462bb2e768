"""What is generated from the settings classes: the reference of keys, the JSON schema, and signatures."""
