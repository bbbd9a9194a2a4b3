# What aosp.mk, mediatek.mk and rockchip.mk share. Include one of those, not this file.
# It keeps to what GNU make 3.81 has, since Android 4 builds with that version.
#
# A vendor's fragment may set:
#   otaforge_family         the default of BOARD_FAMILY
#   otaforge_other_kernel   the kernel, for a product directory that has none
#   otaforge_second         the second stage, without INSTALLED_2NDBOOTLOADER_TARGET
#   otaforge_board_flags    flags that describe the build
#   otaforge_ota_flags      flags for packages only

# These take one value, which may hold any character. All but the first give nothing for no value.
otaforge-quote = '$(subst ','\'',$(1))'
otaforge-flag = $(if $(strip $(2)),--$(1)=$(call otaforge-quote,$(2)))
otaforge-set = $(if $(strip $(2)),$(call otaforge-flag,set,$(1)=$(strip $(2))))
otaforge-add = $(if $(2),$(call otaforge-flag,add,$(1)=$(2)))
# Not $(wildcard), which reads a name as a pattern, and misses a file that this run has made.
otaforge-if-there = $(if $(shell test -e $(call otaforge-quote,$(1)) && echo yes),$(1))
# Usage: $(call otaforge-only,FILES,VARIABLE)
otaforge-only = $(if $(word 2,$(1)),$(error otaforge: set $(2) to one of $(1)),$(1))

# The program that was installed with this file, else the one on the PATH.
otaforge_installed := $(realpath $(otaforge_fragments)../../../bin/otaforge)
OTAFORGE ?= $(if $(otaforge_installed),$(call otaforge-quote,$(otaforge_installed)),otaforge)

otaforge_out = $(or $(PRODUCT_OUT),$(error otaforge: PRODUCT_OUT is not set))
otaforge_key = $(strip $(or $(DEFAULT_KEY_CERT_PAIR),$(DEFAULT_SYSTEM_DEV_CERTIFICATE),\
    $(PRODUCT_DEFAULT_DEV_CERTIFICATE)))
otaforge_hooks = $(or $(TARGET_RELEASETOOLS_EXTENSIONS),\
    $(if $(TARGET_DEVICE_DIR),$(TARGET_DEVICE_DIR)/../common))
otaforge_product = $(strip $(TARGET_PRODUCT))$(if $(filter debug,$(TARGET_BUILD_TYPE)),_debug)
otaforge_tag = $(strip $(or $(FILE_NAME_TAG),\
    $(if $(filter eng.%,$(BUILD_NUMBER)),eng.$(USER),$(BUILD_NUMBER))))

otaforge_ext_type = $(firstword $(foreach version,2 3 4,\
    $(if $(filter true,$(TARGET_USERIMAGES_USE_EXT$(version))),ext$(version))))
otaforge_sparse_flag = $(if $(filter true,$(TARGET_USERIMAGES_SPARSE_EXT_DISABLED)),,-s)
otaforge_nand_flags = $(addprefix -c ,$(BOARD_NAND_PAGE_SIZE)) $(addprefix -s ,$(BOARD_NAND_SPARE_SIZE))

otaforge_settings = \
    $(call otaforge-set,board_family,$(or $(BOARD_FAMILY),$(otaforge_family))) \
    $(call otaforge-set,boot_size,$(BOARD_BOOTIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,recovery_size,$(BOARD_RECOVERYIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,system_size,$(BOARD_SYSTEMIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,userdata_size,$(BOARD_USERDATAIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,cache_size,$(BOARD_CACHEIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,vendor_size,$(BOARD_VENDORIMAGE_PARTITION_SIZE)) \
    $(call otaforge-set,system_fs_type,$(BOARD_SYSTEMIMAGE_FILE_SYSTEM_TYPE)) \
    $(call otaforge-set,userdata_fs_type,$(BOARD_USERDATAIMAGE_FILE_SYSTEM_TYPE)) \
    $(call otaforge-set,cache_fs_type,$(BOARD_CACHEIMAGE_FILE_SYSTEM_TYPE)) \
    $(call otaforge-set,vendor_fs_type,$(BOARD_VENDORIMAGE_FILE_SYSTEM_TYPE)) \
    $(call otaforge-set,fs_type,$(otaforge_ext_type)) \
    $(if $(otaforge_ext_type),--set=extfs_sparse_flag=$(otaforge_sparse_flag)) \
    $(call otaforge-set,blocksize,$(BOARD_FLASH_BLOCK_SIZE)) \
    $(call otaforge-set,mkyaffs2_extra_flags,$(otaforge_nand_flags)) \
    $(call otaforge-set,mkbootimg_args,$(BOARD_MKBOOTIMG_ARGS)) \
    $(call otaforge-set,bootimage_use_ext2,$(filter true,$(TARGET_BOOTIMAGE_USE_EXT2))) \
    $(call otaforge-set,no_kernel,$(filter true,$(TARGET_NO_KERNEL))) \
    $(call otaforge-set,no_recovery,$(filter true,$(TARGET_NO_RECOVERY))) \
    $(call otaforge-set,default_system_dev_certificate,$(otaforge_key)) \
    $(call otaforge-set,extra_recovery_keys,$(PRODUCT_EXTRA_RECOVERY_KEYS)) \
    $(call otaforge-set,tool_extensions,$(otaforge_hooks))

# Where the tree makes a boot.img, its header counts: devices were flashed with that one.
otaforge_makes_header = $(if $(INSTALLED_BOOTIMAGE_TARGET),$(filter true,$(TARGET_BOOTIMAGE_USE_EXT2)),true)
otaforge_header_flags = \
    $(call otaforge-flag,cmdline,$(strip $(BOARD_KERNEL_CMDLINE))) \
    $(call otaforge-flag,base,$(strip $(BOARD_KERNEL_BASE))) \
    $(call otaforge-flag,pagesize,$(strip $(BOARD_KERNEL_PAGESIZE)))

otaforge_kernel = $(or $(call otaforge-if-there,$(INSTALLED_KERNEL_TARGET)),\
    $(call otaforge-if-there,$(otaforge_out)/kernel),$(otaforge_other_kernel),\
    $(strip $(TARGET_PREBUILT_KERNEL)),$(INSTALLED_KERNEL_TARGET))

otaforge_build_flags = $(otaforge_settings) \
    $(if $(otaforge_makes_header),$(otaforge_header_flags)) \
    $(call otaforge-flag,kernel,$(otaforge_kernel)) \
    $(call otaforge-flag,second,$(or $(strip $(INSTALLED_2NDBOOTLOADER_TARGET)),$(otaforge_second))) \
    $(call otaforge-flag,apkcerts,$(APKCERTS_FILE)) \
    $(call otaforge-flag,ota_keys,$(strip $(PRODUCT_OTA_PUBLIC_KEYS))) \
    $(foreach file,$(INSTALLED_RADIOIMAGE_TARGET),$(call otaforge-flag,radio,$(file))) \
    $(otaforge_board_flags)

# Usage: $(call otaforge-package,DIRECTORY,FLAGS)
otaforge-package = $(OTAFORGE) otapackage $(call otaforge-flag,out,$(1)) $(2) \
    $(otaforge_build_flags) $(otaforge_ota_flags) $(call otaforge-flag,package_key,$(otaforge_key)) \
    $(call otaforge-flag,incremental_from,$(OLD_TARGET_FILES)) $(OTAFORGE_FLAGS) \
    -- $(call otaforge-quote,$(otaforge_out))
otaforge-package-as-android = $(call otaforge-package,$(otaforge_out),\
    $(if $(TARGET_PRODUCT),$(call otaforge-flag,product,$(otaforge_product))) \
    $(call otaforge-flag,tag,$(otaforge_tag)))

# Usage: $(call otaforge-link,KIND,PATH)  Gives a result the name that the tree has for it.
otaforge-result = $(call otaforge-quote,$(otaforge_out)/$(otaforge_product)-$(1)-$(otaforge_tag).zip)
otaforge-link = test $(call otaforge-result,$(1)) -ef $(call otaforge-quote,$(2)) || \
    { mkdir -p $(call otaforge-quote,$(dir $(2))) && \
    ln -f $(call otaforge-result,$(1)) $(call otaforge-quote,$(2)); }

.PHONY: otapackage otaforge otaforge-inputs otaforge-always droid updater apkcerts-list
otaforge-inputs: droid updater apkcerts-list $(INSTALLED_RADIOIMAGE_TARGET)

ifneq ($(and $(BUILT_TARGET_FILES_PACKAGE),$(INTERNAL_OTA_PACKAGE_TARGET)),)
# The tree's two rules keep their prerequisites and get other recipes, of which make warns. They
# cannot depend on droid, which depends on them in `make dist`.
$(BUILT_TARGET_FILES_PACKAGE): otaforge-always
	$(hide) $(otaforge-package-as-android)
	$(hide) $(call otaforge-link,target_files,$@)

$(INTERNAL_OTA_PACKAGE_TARGET): $(BUILT_TARGET_FILES_PACKAGE)
	$(hide) $(call otaforge-link,ota,$@)

otapackage: $(INTERNAL_OTA_PACKAGE_TARGET)
else
otapackage: otaforge-inputs
	$(hide) $(otaforge-package-as-android)
endif

otaforge: otaforge-inputs
	$(hide) $(call otaforge-package,$(otaforge_out)/dist)
