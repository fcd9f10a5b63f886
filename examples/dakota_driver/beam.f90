! A Dakota analysis driver for a hollow cantilever with a load at its tip. It knows nothing of and-server:
! it is called as `beam params.in results.out`, reads its variables by position and writes its responses.
program beam
  implicit none
  integer, parameter :: dp = kind(1d0)
  real(dp), parameter :: length = 1.5_dp, load = 4000.0_dp, pi = acos(-1.0_dp)
  character(len=4096) :: parameters_file, results_file
  character(len=32) :: material
  real(dp) :: width, height, wall, modulus, density, strength, area, inertia
  integer :: count, wall_mm

  call get_command_argument(1, parameters_file)
  call get_command_argument(2, results_file)

  ! Dakota lists continuous variables first, then integers, then strings.
  open (10, file=parameters_file, status='old', action='read')
  read (10, *) count
  if (count /= 4) error stop 'expected four variables'
  read (10, *) width
  read (10, *) height
  read (10, *) wall_mm
  read (10, *) material
  close (10)

  select case (material)
  case ('steel')
    modulus = 210d9; density = 7850; strength = 355d6
  case ('aluminium')
    modulus = 70d9; density = 2700; strength = 240d6
  case default
    error stop 'unknown material'
  end select

  open (11, file=results_file, status='replace', action='write')
  wall = wall_mm*1d-3
  if (2*wall >= min(width, height)) then
    write (11, '(a)') 'FAIL the walls meet'
    stop
  end if

  area = width*height - (width - 2*wall)*(height - 2*wall)
  inertia = (width*height**3 - (width - 2*wall)*(height - 2*wall)**3)/12
  write (11, '(d24.16, 1x, a)') &
    density*area*length, 'mass', &
    load*length**3/(3*modulus*inertia), 'deflection', &
    3.516_dp/(2*pi*length**2)*sqrt(modulus*inertia/(density*area)), 'frequency', &
    load*length*height/(2*inertia)/strength, 'utilisation'
  close (11)
end program beam
