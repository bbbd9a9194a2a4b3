/* The numbers of the zip format (PKWARE's APPNOTE.TXT). */
#ifndef OTAFORGE_ARCHIVE_ZIP_FORMAT_H
#define OTAFORGE_ARCHIVE_ZIP_FORMAT_H

#define ZIP_LOCAL_MAGIC 0x04034B50U
#define ZIP_CENTRAL_MAGIC 0x02014B50U
#define ZIP_END_MAGIC 0x06054B50U
#define ZIP64_END_MAGIC 0x06064B50U
#define ZIP64_LOCATOR_MAGIC 0x07064B50U

#define ZIP_LOCAL_SIZE 30U
#define ZIP_CENTRAL_SIZE 46U
#define ZIP_END_SIZE 22U
#define ZIP64_END_SIZE 56U
#define ZIP64_LOCATOR_SIZE 20U

#define ZIP64_EXTRA_ID 1U
/* A field with all bits set says that the value is in a zip64 record. */
#define ZIP_MAX16 0xFFFFU
#define ZIP_MAX32 0xFFFFFFFFU

#define ZIP_STORED 0U
#define ZIP_DEFLATED 8U

#define ZIP_FLAG_ENCRYPTED 0x0001U
#define ZIP_FLAG_DESCRIPTOR 0x0008U
#define ZIP_FLAG_UTF8 0x0800U

/* 2009-01-01, the date of all entries that otaforge writes. Their time is 00:00. */
#define ZIP_FIXED_DATE ((2009 - 1980) << 9 | 1 << 5 | 1)

#define ZIP_HOST_FAT 0U
#define ZIP_HOST_UNIX 3U
#define ZIP_HOST_MACOS 19U

#endif
