/*
 * A super.img starts with 4 KiB of nothing, two copies of the geometry, a table for each slot, and
 * a backup of each table. A super_empty.img is one geometry and one table.
 */
#ifndef OTAFORGE_IMAGE_CONTAINER_SUPER_FORMAT_H
#define OTAFORGE_IMAGE_CONTAINER_SUPER_FORMAT_H

#define GEOMETRY_MAGIC 0x616c4467U
#define HEADER_MAGIC 0x414c5030U
#define GEOMETRY_ROOM 4096U
#define GEOMETRY_OFFSET 4096U
#define TABLES_OFFSET (GEOMETRY_OFFSET + 2 * GEOMETRY_ROOM)
#define GEOMETRY_SIZE 52U
#define HEADER_SIZE 128U
#define LONG_HEADER_SIZE 256U /* from version 10.2 */
#define CHECKSUM_SIZE 32U
#define SECTOR_SIZE 512U

#define PARTITION_SLOT_SUFFIXED 2U
#define PARTITION_DISABLED 8U
#define EXTENT_LINEAR 0U
#define EXTENT_ZEROS 1U

#define PARTITION_ENTRY_SIZE 52U
#define EXTENT_ENTRY_SIZE 24U
#define GROUP_ENTRY_SIZE 48U
#define DEVICE_ENTRY_SIZE 64U

#endif
