/*
 * A small update-binary for the tests of --vm, for 32-bit and 64-bit ARM, with no libc. It has the
 * guest's shell run the script that a test has appended to it, and does for that script what
 * busybox cannot:
 *
 *   update-binary getprop NAME
 *   update-binary setxattr PATH NAME FILE
 */
#include <stddef.h>
#include <stdint.h>

#ifdef __aarch64__
enum {
    CALL_LSETXATTR = 6,
    CALL_OPENAT = 56,
    CALL_READ = 63,
    CALL_WRITE = 64,
    CALL_EXIT = 93,
    CALL_EXECVE = 221,
};
#else
enum {
    CALL_EXIT = 1,
    CALL_READ = 3,
    CALL_WRITE = 4,
    CALL_EXECVE = 11,
    CALL_LSETXATTR = 227,
    CALL_OPENAT = 322,
};
#endif

#define AT_FDCWD (-100)
#define AREA_HEADER_SIZE 128

/* The number comes last, so that the arguments are already where the kernel wants them. */
long system_call(long a, long b, long c, long d, long e, long number);
void start(long *stack);

#if defined(__aarch64__)
__asm__(".globl _start\n_start: mov x0, sp\n bl start\n"
        "system_call: mov x8, x5\n svc 0\n ret\n");
#elif defined(__arm__)
__asm__(".globl _start\n_start: mov r0, sp\n bl start\n"
        "system_call: push {r4, r7}\n ldr r4, [sp, #8]\n ldr r7, [sp, #12]\n svc 0\n"
        " pop {r4, r7}\n bx lr\n");
#endif

struct property_node {
    uint32_t name_length;
    uint32_t record;
    uint32_t left;
    uint32_t right;
    uint32_t children;
    char name[];
};

struct property_record {
    uint32_t serial;
    char value[];
};

static uint32_t file_words[1 << 15];

static size_t length_until(const char *text, char end)
{
    size_t length = 0;
    while (text[length] != '\0' && text[length] != end)
        length++;
    return length;
}

static long read_file(const char *path)
{
    long fd = system_call(AT_FDCWD, (long)path, 0, 0, 0, CALL_OPENAT);
    return system_call(fd, (long)file_words, sizeof file_words, 0, 0, CALL_READ);
}

static const void *in_area(uint32_t offset)
{
    return (const char *)file_words + AREA_HEADER_SIZE + offset;
}

static int compare_with_node(const char *name, size_t length, const struct property_node *node)
{
    if (length != node->name_length)
        return length < node->name_length ? -1 : 1;
    for (size_t i = 0; i < length; i++) {
        if (name[i] != node->name[i])
            return name[i] - node->name[i];
    }
    return 0;
}

static const struct property_node *find_child(const struct property_node *parent, const char *name,
                                              size_t length)
{
    for (uint32_t offset = parent->children; offset != 0;) {
        const struct property_node *node = in_area(offset);
        int order = compare_with_node(name, length, node);
        if (order == 0)
            return node;
        offset = order < 0 ? node->left : node->right;
    }
    return NULL;
}

static long print_property(const char *name)
{
    if (read_file("/dev/__properties__") <= 0)
        return 1;
    const struct property_node *node = in_area(0);
    while (node && *name != '\0') {
        size_t length = length_until(name, '.');
        node = find_child(node, name, length);
        name += length + (name[length] == '.');
    }
    if (!node || node->record == 0)
        return 1;
    const struct property_record *record = in_area(node->record);
    return system_call(1, (long)record->value, record->serial >> 24, 0, 0, CALL_WRITE) < 0;
}

static long set_attribute(const char *path, const char *name, const char *value_path)
{
    long size = read_file(value_path);
    return size < 0 ||
           system_call((long)path, (long)name, (long)file_words, size, 0, CALL_LSETXATTR) != 0;
}

/* The script gets the package as $1, and "retry" or nothing as $2. */
static long run_script(char **argv)
{
    static const char *words[] = {
        "/otaforge/busybox",
        "sh",
        "-ec",
        "eval \"$(strings -n 1 \"$0\" | sed '1,/^# script$/d')\"",
        NULL,
        NULL,
        NULL,
        NULL,
    };
    static const char *const environment[] = {"PATH=/sbin", NULL};
    words[4] = argv[0];
    words[5] = argv[3];
    words[6] = argv[4];
    return system_call((long)words[0], (long)words, (long)environment, 0, 0, CALL_EXECVE);
}

void start(long *stack)
{
    char **argv = (char **)(stack + 1);
    long status = 0;
    if (argv[1][0] == 'g')
        status = print_property(argv[2]);
    else if (argv[1][0] == 's')
        status = set_attribute(argv[2], argv[3], argv[4]);
    else
        status = run_script(argv);
    system_call(status, 0, 0, 0, 0, CALL_EXIT);
}
