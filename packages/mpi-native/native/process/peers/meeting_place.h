// Where a job's ranks on one host find each other while MPI starts: each has a Unix socket in /dev/shm.
//
// Hosts are shared between users. The socket's mode keeps the others from connecting, and since its name ends in a
// number that is chosen on the spot, they cannot take it first. An abstract name would allow both.
#pragma once

#include <map>
#include <string>

namespace mpi_ioc {

class MeetingPlace {
 public:
  // Starts listening as the rank in this place of the job. Returns false, with errno, if it cannot.
  bool Open(const std::string& job, int place);
  // The sockets of the job's ranks that have come so far, by place.
  std::multimap<int, std::string> List() const;
  // These two give a non-blocking socket, or -1.
  static int Connect(const std::string& path);
  int Accept() const;
  // Takes no more calls. Those that have come can still be accepted, until Close.
  void Withdraw();
  void Close();

  // Negative unless it is open.
  int listener() const { return listener_; }

 private:
  std::string prefix_;
  std::string path_;
  int listener_ = -1;
};

}  // namespace mpi_ioc
