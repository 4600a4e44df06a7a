/* Preloaded into the binary by faults.rs. It notes each read, write, sync and rename below FAULT_ROOT in the file
 * FAULT_LOG, and fails the one with the number FAULT_AT. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static atomic_int calls;

static int fails_on_path(const char *call, const char *path) {
    const char *root = getenv("FAULT_ROOT");
    if (strncmp(path, root, strlen(root)) != 0) return 0;
    FILE *log = fopen(getenv("FAULT_LOG"), "a");
    fprintf(log, "%s .%s\n", call, path + strlen(root));
    fclose(log);
    if (atomic_fetch_add(&calls, 1) != atoi(getenv("FAULT_AT"))) return 0;
    errno = EIO;
    return 1;
}

static int fails(const char *call, int file) {
    char link[32], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return file > 2 && readlink(link, path, sizeof path - 1) > 0 && fails_on_path(call, path);
}

#define NEXT(call) ((__typeof__(&call))dlsym(RTLD_NEXT, #call))
#define GUARDED(call, file, ...) fails(#call, file) ? -1 : NEXT(call)(file, ##__VA_ARGS__)

ssize_t read(int file, void *bytes, size_t count) { return GUARDED(read, file, bytes, count); }
ssize_t write(int file, const void *bytes, size_t count) { return GUARDED(write, file, bytes, count); }
ssize_t pread64(int file, void *bytes, size_t count, off64_t at) { return GUARDED(pread64, file, bytes, count, at); }
ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t at) { return GUARDED(pwrite64, file, bytes, count, at); }
int fsync(int file) { return GUARDED(fsync, file); }
int fdatasync(int file) { return GUARDED(fdatasync, file); }
int sync_file_range(int file, off64_t at, off64_t count, unsigned how) { return GUARDED(sync_file_range, file, at, count, how); }
int rename(const char *from, const char *to) { return fails_on_path("rename", to) ? -1 : NEXT(rename)(from, to); }
