# On Debian: apt install g++ make pkg-config libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
PROTO_ROOT ?= ../../proto
BUILD ?= build
CXXFLAGS ?= -O1

api := $(BUILD)/and_api/v1/and_server
compile = $(CXX) -std=c++17 $(CXXFLAGS) -I$(BUILD) $(shell pkg-config --cflags grpc++ protobuf) -c $< -o $@

$(BUILD)/worker: $(BUILD)/worker.o $(api).pb.o $(api).grpc.pb.o
	$(CXX) $^ $(shell pkg-config --libs grpc++ protobuf) -pthread -o $@

$(BUILD)/worker.o: worker.cc $(api).pb.cc
	$(compile)

$(api).pb.o $(api).grpc.pb.o: %.o: %.cc
	$(compile)

$(api).pb.cc: $(PROTO_ROOT)/and_api/v1/and_server.proto
	mkdir -p $(BUILD)
	protoc -I$(PROTO_ROOT) --cpp_out=$(BUILD) --grpc_out=$(BUILD) \
		--plugin=protoc-gen-grpc="$$(command -v grpc_cpp_plugin)" $<

$(api).grpc.pb.cc: $(api).pb.cc ;
