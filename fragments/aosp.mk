# otaforge's packaging for an AOSP tree. Include it from vendor/NAME/build/tasks/otaforge.mk.
#
#   make otapackage   target-files and the OTA package, with the tree's own names
#   make otaforge     the same, in $(PRODUCT_OUT)/dist

otaforge_fragments := $(dir $(realpath $(lastword $(MAKEFILE_LIST))))
include $(otaforge_fragments)common.mk
