"""The compiled collision checks and the certifier. They trust their input, which the package above validates."""
