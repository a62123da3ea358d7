# ICU tells which names a file system would confuse. libxml2 loads it anyway, so it adds nothing to start-up.
LIBRARIES += icu-uc
PACKAGES += libicu-dev
