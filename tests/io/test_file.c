#include "../support.h"

#include "io/file.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Each test runs in a new folder, where it may leave only "data" and "link". */
static char folder[PATH_MAX], home[PATH_MAX];

static void enter_folder(void) {
  const char *temporary = getenv("TMPDIR");
  snprintf(folder, sizeof folder, "%s/lugal-test-XXXXXX", temporary ? temporary : P_tmpdir);
  ck_assert(getcwd(home, sizeof home) && mkdtemp(folder) && chdir(folder) == 0);
}

static void leave_folder(void) {
  remove("data");
  remove("link");
  ck_assert_msg(chdir(home) == 0 && rmdir(folder) == 0, "a file was left in %s", folder);
}

static void assert_holds(int descriptor, const char *expected, size_t size) {
  char bytes[64];
  ck_assert_int_eq(read(descriptor, bytes, sizeof bytes), size);
  ck_assert_mem_eq(bytes, expected, size);
  close(descriptor);
}

static mode_t mode_of(const char *path) {
  struct stat status;
  ck_assert_int_eq(lstat(path, &status), 0);
  return status.st_mode;
}

START_TEST(a_new_file_has_the_bytes_and_obeys_the_umask) {
  const mode_t mask = umask(027);
  ASSERT_OK(lg_write_file("data", "a\0b\n", 4));
  ck_assert_int_eq(umask(mask), 027);
  assert_holds(open("data", O_RDONLY), "a\0b\n", 4);
  ck_assert_int_eq(mode_of("data") & 0777, 0640);
}
END_TEST

START_TEST(replacing_keeps_the_mode_and_a_link) {
  ASSERT_OK(lg_write_file("data", "the old text", 12));
  ck_assert(chmod("data", 0604) == 0 && symlink("data", "link") == 0);
  ASSERT_OK(lg_write_file("link", "new", 3));
  assert_holds(open("data", O_RDONLY), "new", 3);
  ck_assert_int_eq(mode_of("data") & 0777, 0604);
  ck_assert(S_ISLNK(mode_of("link")));
}
END_TEST

START_TEST(a_write_that_fails_half_way_keeps_the_old_file) {
  struct rlimit usual;
  ASSERT_OK(lg_write_file("data", "old", 3));
  ck_assert(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
  const lg_status status = lg_write_file("data", "too long to fit", 15);
  setrlimit(RLIMIT_FSIZE, &usual);
  ASSERT_FAILS(status, LG_BAD_INPUT, "cannot write data");
  assert_holds(open("data", O_RDONLY), "old", 3);
}
END_TEST

START_TEST(a_pipe_is_written_directly) {
  ck_assert_int_eq(mkfifo("data", 0600), 0);
  const int reader = open("data", O_RDONLY | O_NONBLOCK);
  ck_assert_int_ge(reader, 0);
  ASSERT_OK(lg_write_file("data", "piped", 5));
  assert_holds(reader, "piped", 5);
  ck_assert(S_ISFIFO(mode_of("data")));
}
END_TEST

START_TEST(a_bad_path_is_named_with_the_reason) {
  ASSERT_FAILS(lg_write_file("data/file", "", 0), LG_BAD_INPUT, "data/file: No such file");
  ck_assert_int_eq(mkdir("data", 0700), 0);
  ASSERT_FAILS(lg_write_file("data", "", 0), LG_BAD_INPUT, "data: Is a directory");
}
END_TEST

void file_tests(TCase *tests) {
  tcase_add_checked_fixture(tests, enter_folder, leave_folder);
  tcase_add_test(tests, a_new_file_has_the_bytes_and_obeys_the_umask);
  tcase_add_test(tests, replacing_keeps_the_mode_and_a_link);
  tcase_add_test(tests, a_write_that_fails_half_way_keeps_the_old_file);
  tcase_add_test(tests, a_pipe_is_written_directly);
  tcase_add_test(tests, a_bad_path_is_named_with_the_reason);
}
