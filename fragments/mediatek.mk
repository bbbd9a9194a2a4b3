# otaforge's packaging for a MediaTek tree. Include it from vendor/NAME/build/tasks/otaforge.mk.
#
#   make otapackage   target-files and the OTA package, with the tree's own names
#   make otaforge     the same, in $(PRODUCT_OUT)/dist

otaforge_fragments := $(dir $(realpath $(lastword $(MAKEFILE_LIST))))
include $(otaforge_fragments)common.mk

otaforge_family = mediatek
otaforge_project = $(strip $(or $(MTK_PROJECT),$(TARGET_PRODUCT)))

otaforge_kernel_name = kernel_$(otaforge_project).bin
otaforge_kernel_folder = kernel$(if $(filter yes,$(KBUILD_OUTPUT_SUPPORT)),/out)
otaforge_other_kernel = $(or $(call otaforge-if-there,$(otaforge_out)/$(otaforge_kernel_name)),\
    $(call otaforge-if-there,$(otaforge_kernel_folder)/$(otaforge_kernel_name)))

# The partition tool writes its files to one of these, or else to the product directory, where
# otaforge finds them. A tree may hold scatter files for NAND and for eMMC side by side.
otaforge_misc = mediatek/misc mediatek/source/misc
otaforge_scatters = $(wildcard \
    $(addsuffix /$(or $(strip $(MTK_PLATFORM)),*)_Android_scatter*.txt,$(otaforge_misc)))
otaforge_scatter_end = $(if $(filter yes,$(MTK_YAML_SCATTER_FILE_SUPPORT)),,$(if \
    $(filter yes,$(MTK_EMMC_SUPPORT)),_emmc)).txt
otaforge_scatter = $(or $(SCATTER_FILE),$(call otaforge-only,$(or \
    $(filter %_scatter$(otaforge_scatter_end),$(otaforge_scatters)),$(otaforge_scatters)),SCATTER_FILE))
otaforge_ota_scatter = $(or $(OTA_SCATTER_FILE),\
    $(firstword $(wildcard $(addsuffix /ota_scatter.txt,$(otaforge_misc)))))
otaforge_security_versions = \
    $(call otaforge-if-there,mediatek/custom/$(otaforge_project)/security/recovery/SEC_VER.txt)

otaforge_version = $(strip $(or $(CUSTOM_BUILD_VERNO),$(subst eng.$(USER).,,$(BUILD_NUMBER))))
otaforge_short_version = $(shell printf %.16s $(call otaforge-quote,$(otaforge_version)))
otaforge_board_name = $(otaforge_short_version)$(if \
    $(findstring $(otaforge_version)/,$(otaforge_short_version)/),,$(warning otaforge: \
    the boot header's board name is cut to 16 bytes; set a shorter CUSTOM_BUILD_VERNO))

otaforge_board_flags = \
    $(if $(filter true,$(TARGET_USERIMAGES_USE_UBIFS)),$(error otaforge: \
        TARGET_USERIMAGES_USE_UBIFS is true, and otaforge makes nothing for UBIFS)) \
    $(if $(otaforge_makes_header),$(call otaforge-flag,board,$(otaforge_board_name))) \
    $(call otaforge-set,secro_size,$(BOARD_SECROIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,factory_size,$(BOARD_FACTORYIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,custom_size,$(BOARD_CUSTOMIMAGE_PARTITION_SIZE)) \
    $(call otaforge-flag,scatter,$(otaforge_scatter)) \
    $(call otaforge-add,OTA/ota_scatter.txt,$(otaforge_ota_scatter)) \
    $(call otaforge-add,OTA/SEC_VER.txt,$(otaforge_security_versions))

# As MediaTek's own rule does, so that an engineer can go back to an earlier build.
otaforge_ota_flags = -n
