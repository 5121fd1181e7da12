"""The compiled time parameterisation of a blended path."""
