/* Preloaded into the binary by faults.rs. It notes each read, write, sync and rename below FAULT_ROOT in the file
 * FAULT_LOG, with the file's length before it. It fails the call with the number FAULT_FAIL_AT, and ends the process
 * before the one with the number FAULT_KILL_AT. What a rename replaces is kept as `replaced` in the current folder. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static atomic_int calls;

static int is_chosen(const char *variable, int call) { return getenv(variable) && atoi(getenv(variable)) == call; }

static int fails_on_path(const char *call, const char *path) {
    const char *root = getenv("FAULT_ROOT");
    if (strncmp(path, root, strlen(root)) != 0) return 0;
    int number = atomic_fetch_add(&calls, 1);
    if (is_chosen("FAULT_KILL_AT", number)) _exit(9);
    struct stat file = {0};
    stat(path, &file);
    FILE *log = fopen(getenv("FAULT_LOG"), "a");
    fprintf(log, "%s .%s %lld\n", call, path + strlen(root), (long long)file.st_size);
    fclose(log);
    if (!is_chosen("FAULT_FAIL_AT", number)) return 0;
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

int rename(const char *from, const char *to) {
    char real[4096];
    if (realpath(from, real) && fails_on_path("rename", real)) return -1;
    unlink("replaced");
    link(to, "replaced");
    return NEXT(rename)(from, to);
}
