#include "process/peers/meeting_place.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <utility>

#include "support/clock.h"

namespace mpi_ioc {
namespace {

constexpr char kFolder[] = "/dev/shm/";
constexpr char kStem[] = "mpi-ioc-rank.";
constexpr int kType = SOCK_SEQPACKET | SOCK_CLOEXEC;
// A rank that is killed while MPI starts leaves its socket's name behind.
constexpr time_t kAbandonedSeconds = 24 * 3600;

bool Attach(int socket, const std::string& path, int (*attach)(int, const sockaddr*, socklen_t)) {
  sockaddr_un address{AF_UNIX, {}};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  return attach(socket, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0;
}

// The raw call spares a symbol of glibc 2.33.
bool IsOwnSocket(const std::string& path, struct stat& status) {
  return syscall(SYS_newfstatat, AT_FDCWD, path.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0 &&
         S_ISSOCK(status.st_mode) && status.st_uid == geteuid();
}

}  // namespace

bool MeetingPlace::Open(const std::string& job, int place) {
  // A job's own name may be too long for a socket's.
  prefix_ = kStem + std::to_string(std::hash<std::string>()(job)) + ".";
  listener_ = socket(AF_UNIX, kType | SOCK_NONBLOCK, 0);
  // The file gets this mode from the start.
  if (listener_ < 0 || fchmod(listener_, S_IRUSR | S_IWUSR) != 0) return false;
  do {
    path_ = kFolder + prefix_ + std::to_string(place) + "." + std::to_string(Now());
    if (Attach(listener_, path_, bind)) return listen(listener_, SOMAXCONN) == 0;
  } while (errno == EADDRINUSE);
  path_.clear();
  return false;
}

std::multimap<int, std::string> MeetingPlace::List() const {
  std::multimap<int, std::string> sockets;
  DIR* folder = opendir(kFolder);
  if (!folder) return sockets;
  while (const dirent* entry = readdir(folder)) {
    const std::string name = entry->d_name;
    const std::string path = kFolder + name;
    struct stat status;
    if (name.rfind(kStem, 0) != 0 || !IsOwnSocket(path, status)) continue;
    if (name.rfind(prefix_, 0) == 0) {
      int place = -1;
      std::from_chars(name.data() + prefix_.size(), name.data() + name.size(), place);
      sockets.emplace(place, path);
    } else if (time(nullptr) - status.st_mtime > kAbandonedSeconds) {
      unlink(path.c_str());
    }
  }
  closedir(folder);
  return sockets;
}

int MeetingPlace::Connect(const std::string& path) {
  const int fd = socket(AF_UNIX, kType, 0);
  if (fd < 0) return -1;
  // It waits only if the listener's queue is full.
  const timeval patience{2, 0};
  setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  // The raw call spares a symbol of glibc 2.28.
  if (Attach(fd, path, connect) && syscall(SYS_fcntl, fd, F_SETFL, O_NONBLOCK) == 0) return fd;
  close(fd);
  return -1;
}

int MeetingPlace::Accept() const {
  return listener_ < 0 ? -1 : accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
}

void MeetingPlace::Withdraw() {
  if (!path_.empty()) unlink(std::exchange(path_, {}).c_str());
}

void MeetingPlace::Close() {
  Withdraw();
  if (listener_ >= 0) close(std::exchange(listener_, -1));
}

}  // namespace mpi_ioc
