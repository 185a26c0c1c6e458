"""`--plugin`: loading.py runs a user's file, and files_read.py notes what that file opens."""
