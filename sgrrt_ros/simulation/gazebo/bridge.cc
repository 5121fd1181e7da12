// A world plugin that lets backend.py step Gazebo and read its camera, over two UNIX sockets. Numbers are native.
//
// physics.sock takes doubles: a count of steps, the intruder's x y z, and for each step the joints' desired
// positions and then velocities. It answers with doubles: the count of contacts, the length of a text, and the
// joints' positions and velocities; and then that text, which names the pairs in contact.
//
// camera.sock takes one byte. It answers with the time of the newest image, or -1, and then its float depths.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/rendering/DepthCamera.hh>
#include <gazebo/rendering/Scene.hh>
#include <gazebo/sensors/DepthCameraSensor.hh>
#include <gazebo/sensors/SensorsIface.hh>
#include <mutex>
#include <set>
#include <sstream>
#include <thread>

namespace {

constexpr double kServoGain = 60.0;      // of a position error, per second
constexpr double kUnlimitedEffort = 1e4; // for a joint without a limit

// A connection to the one client. Gazebo ends with it, so that it cannot outlive the simulator node.
class Line {
 public:
  void Await(const std::string &path) {
    sockaddr_un address{AF_UNIX};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    int server = socket(AF_UNIX, SOCK_STREAM, 0);
    if (bind(server, reinterpret_cast<sockaddr *>(&address), sizeof address) || listen(server, 1)) _exit(1);
    client = accept(server, nullptr, nullptr);
  }

  template <typename Items>
  void Read(Items &items) {
    Transfer(items, [this](char *data, size_t size) { return recv(client, data, size, 0); });
  }

  template <typename Items>
  void Write(Items items) {
    Transfer(items, [this](char *data, size_t size) { return send(client, data, size, MSG_NOSIGNAL); });
  }

 private:
  template <typename Items, typename Call>
  static void Transfer(Items &items, Call call) {
    char *data = reinterpret_cast<char *>(items.data()), *end = data + items.size() * sizeof items[0];
    while (data < end) {
      ssize_t count = call(data, end - data);
      if (count > 0) data += count;
      else if (count == 0 || errno != EINTR) _exit(0);
    }
  }

  int client = -1;
};

class Bridge : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr loaded, sdf::ElementPtr settings) override {
    world = loaded;
    std::istringstream lines(settings->Get<std::string>("joints"));
    for (std::string name, start; lines >> name >> start;) {
      joints.push_back(world->ModelByName("arm")->GetJoint(name));
      if (!joints.back()) {
        gzerr << "Gazebo has dropped the joint " << name << "; does its child link have a mass?" << std::endl;
        _exit(1);
      }
      joints.back()->SetPosition(0, std::stod(start));
      joints.back()->SetParam("fudge_factor", 0, 0.0);  // or ODE kicks a driven joint that rests at a limit
    }
    world->Physics()->GetContactManager()->SetNeverDropContacts(true);
    hooks.push_back(gazebo::event::Events::ConnectWorldUpdateBegin([this](const auto &) { BeforeStep(); }));
    hooks.push_back(gazebo::event::Events::ConnectWorldUpdateEnd([this] { AfterStep(); }));
    std::thread([this] { ServeCamera(); }).detach();
    physics.Await("/job/physics.sock");
  }

 private:
  // Waits for a request if the last is used up, and sets the joints' motors.
  void BeforeStep() {
    if (next == targets.size()) {
      physics.Read(header);
      targets.resize(static_cast<size_t>(header[0]) * 2 * joints.size());
      physics.Read(targets);
      next = 0;
      auto intruder = world->ModelByName("intruder");
      if (intruder) intruder->SetWorldPose({header[1], header[2], header[3], 0, 0, 0});
      if (!filming) WatchCamera();
    }
    for (size_t index = 0; index < joints.size(); ++index) {
      auto &joint = joints[index];
      double effort = joint->GetEffortLimit(0), error = targets[next + index] - joint->Position(0);
      joint->SetParam("fmax", 0, effort > 0 ? effort : kUnlimitedEffort);
      joint->SetParam("vel", 0, targets[next + joints.size() + index] + kServoGain * error);
    }
    next += 2 * joints.size();
  }

  // Counts the pairs that have come into contact, and answers after a request's last step.
  void AfterStep() {
    std::set<std::string> pairs;
    auto *manager = world->Physics()->GetContactManager();
    for (unsigned index = 0; index < manager->GetContactCount(); ++index) {
      auto *contact = manager->GetContact(index);
      std::string one = contact->collision1->GetLink()->GetScopedName();
      std::string other = contact->collision2->GetLink()->GetScopedName();
      pairs.insert(std::min(one, other) + " and " + std::max(one, other) + "; ");
    }
    for (const auto &pair : pairs) contacts += !touching.count(pair);
    touching = pairs;
    if (next < targets.size()) return;
    std::string text;
    for (const auto &pair : pairs) text += pair;
    std::vector<double> answer{contacts, static_cast<double>(text.size())};
    for (auto &joint : joints) answer.push_back(joint->Position(0));
    for (auto &joint : joints) answer.push_back(joint->GetVelocity(0));
    physics.Write(answer);
    physics.Write(text);
  }

  // The sensor is made some steps after the world. An image shows the poses that its scene was last sent.
  void WatchCamera() {
    auto sensor = std::dynamic_pointer_cast<gazebo::sensors::DepthCameraSensor>(gazebo::sensors::get_sensor("depth"));
    if (!sensor || !sensor->DepthCamera()) return;
    auto camera = sensor->DepthCamera();
    filming = camera->ConnectNewDepthFrame([this, camera](const float *depths, unsigned width, unsigned height, auto...) {
      std::lock_guard<std::mutex> lock(image_mutex);
      image.assign(depths, depths + width * height);
      exposed = camera->GetScene()->SimTime().Double();
    });
  }

  void ServeCamera() {
    Line line;
    line.Await("/job/camera.sock");
    for (std::string request(1, ' ');;) {
      line.Read(request);
      std::vector<float> depths;
      std::vector<double> time(1);
      {
        std::lock_guard<std::mutex> lock(image_mutex);
        depths.swap(image);
        time[0] = depths.empty() ? -1 : exposed;
      }
      line.Write(time);
      line.Write(std::move(depths));
    }
  }

  gazebo::physics::WorldPtr world;
  std::vector<gazebo::physics::JointPtr> joints;
  std::vector<gazebo::event::ConnectionPtr> hooks;
  gazebo::event::ConnectionPtr filming;
  Line physics;
  std::vector<double> header = std::vector<double>(4), targets;
  size_t next = 0;
  std::set<std::string> touching;
  double contacts = 0;
  std::mutex image_mutex;
  std::vector<float> image;
  double exposed = 0;
};

}  // namespace

GZ_REGISTER_WORLD_PLUGIN(Bridge)
