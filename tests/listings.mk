# PC-BASIC is the peer of tests/e2e/test_listings.py.
PACKAGES_test += python3-pcbasic
PACKAGES_coverage += python3-pcbasic
