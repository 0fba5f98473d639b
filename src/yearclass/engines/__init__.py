"""Running Stan programs, through CmdStan or in process."""
