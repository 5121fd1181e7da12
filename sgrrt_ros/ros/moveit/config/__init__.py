"""The parameters and files of a MoveIt configuration package."""
