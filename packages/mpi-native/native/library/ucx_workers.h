// Open MPI before 4.1.7, and 5.0.0 to 5.0.3, answer MPI_THREAD_SERIALIZED with a UCX worker for one thread. Such a
// worker does not flush its writes to the network card, so data can be corrupted when our other thread takes a turn.
//
// MPI_THREAD_MULTIPLE is no cure: it adds locks to every transport, and Open MPI drops a UCX that was built without
// it. So we correct the request on its way to UCX, to what later releases ask for.
#pragma once

namespace mpi_ioc {

// Call between loading Open MPI and starting it. It goes by no release number, since a vendor's snapshot may bear
// a later one and still lack the correction.
void SerializeUcxWorkers();

// False if the system kept us from correcting a request.
bool UcxWorkersAreSerialized();

}  // namespace mpi_ioc
