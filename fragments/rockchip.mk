# otaforge's packaging for a Rockchip tree. Include it from vendor/NAME/build/tasks/otaforge.mk.
#
#   make otapackage    target-files and the OTA package, with the tree's own names
#   make otaforge      the same, in $(PRODUCT_OUT)/dist
#   make mkimage       the folder to flash, as from ./mkimage.sh
#   make mkimage-ota   the same with the kernel in boot.img, as from ./mkimage.sh ota

otaforge_fragments := $(dir $(realpath $(lastword $(MAKEFILE_LIST))))
include $(otaforge_fragments)common.mk

OTAFORGE_FLASH_DIR ?= rockdev/Image
OTAFORGE_MISC_IMAGES ?= $(wildcard rkst/Image)
OTAFORGE_PARAMETER ?= $(or $(strip $(INSTALLED_PARAMETER_TARGET)),\
    $(call otaforge-if-there,$(TARGET_DEVICE_DIR)/parameter),\
    $(call otaforge-if-there,$(TARGET_DEVICE_DIR)/parameter.txt),\
    $(call otaforge-if-there,rockdev/parameter),$(call otaforge-if-there,rockdev/parameter.txt))

otaforge_family = rockchip
# It holds the device tree, which must be updated together with the kernel.
otaforge_second = $(call otaforge-if-there,kernel/resource.img)

otaforge_board_flags = \
    $(call otaforge-flag,parameter,$(OTAFORGE_PARAMETER)) \
    $(call otaforge-add,OTA/flash/resource.img,$(otaforge_second))

# Rockchip's own rule hands these to its hooks, which write them to the device.
otaforge_left_out = $(strip $(INSTALLED_LOADER_TARGET) $(INSTALLED_PARAMETER_TARGET))
otaforge_ota_flags = $(if $(otaforge_left_out),$(warning otaforge: \
    the package does not write the loader or the parameter file: $(otaforge_left_out)))

.PHONY: mkimage mkimage-ota
mkimage mkimage-ota: otaforge-inputs
	$(hide) $(OTAFORGE) images $(call otaforge-flag,out,$(OTAFORGE_FLASH_DIR)) \
	    $(if $(filter mkimage-ota,$@),--ota) $(otaforge_build_flags) \
	    $(call otaforge-flag,misc_images,$(OTAFORGE_MISC_IMAGES)) \
	    -- $(call otaforge-quote,$(otaforge_out))
