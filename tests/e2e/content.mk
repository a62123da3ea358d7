# test_content.py packs with arj, and lets unzip check the tests' own packers.
PACKAGES_test += arc arj ncompress unzip zip
