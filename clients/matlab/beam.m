function beam(url)
% BEAM  An example for MATLAB and Octave. Put in your own study and simulate.
  if nargin < 1, url = 'http://127.0.0.1:8080'; end
  study = struct('name', 'beam-matlab', 'budget', 30, 'population', 10);
  study.variables.width = struct('min', 0.01, 'max', 0.1);
  study.variables.height = struct('min', 0.02, 'max', 0.2);
  study.variables.metal.choices = {'steel', 'aluminium'};
  study.objectives = struct('mass', 'min', 'stiffness', 'max');
  study.constraints.stress = struct('max', 100e6, 'scale', 1e6);

  front = and_optimize(url, study, @simulate);
  for trial = front'
    fprintf('trial %d  %s  mass %.4g  stiffness %.4g\n', ...
            trial.id, trial.params.metal, trial.outputs.mass, trial.outputs.stiffness);
  end
end

function outputs = simulate(p)
% A cantilever of 1 m under 2 kN.
  if p.height > 4 * p.width, error('the mesh failed: the section is too slender'); end
  metals = struct('steel', [7850 210e9], 'aluminium', [2700 70e9]);
  metal = metals.(p.metal);
  outputs.mass = metal(1) * p.width * p.height;
  outputs.stiffness = metal(2) * p.width * p.height^3 / 4;
  outputs.stress = 6 * 2000 / (p.width * p.height^2);
end
